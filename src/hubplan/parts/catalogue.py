"""Every table that the parts commands write, for the reference page."""

from hubplan.core.table_spec import TableSpec, declared_in
from hubplan.parts.demand import backtest, forecast, regions
from hubplan.parts.demo import report
from hubplan.parts.lifetime import run as lifetime
from hubplan.parts.maintenance import order_tables, replay
from hubplan.parts.returns import pareto, rates
from hubplan.parts.shutdown import purchase_tables
from hubplan.parts.stock import orders, result
from hubplan.parts.stock.base_stock import study as base_stock
from hubplan.parts.stock.fill_rate import study as fill_rate
from hubplan.parts.stock.network import service_tables
from hubplan.parts.stock.reorder_point import study as reorder_point

TABLES: dict[str, dict[str, TableSpec]] = {
    "forecast": declared_in(forecast) | {spec.name: spec for spec in regions.SPLITS.values()},
    "backtest": declared_in(backtest),
    "lifetime": declared_in(lifetime),
    "returns": declared_in(rates, pareto),
    "stock": declared_in(result, orders),
    "stock --model fill-rate": declared_in(fill_rate),
    "stock --model base-stock": declared_in(base_stock),
    "stock --model network": declared_in(service_tables),
    "stock --model reorder-point": declared_in(reorder_point),
    "maintenance": declared_in(order_tables, replay),
    "shutdown": declared_in(purchase_tables),
    "demo": declared_in(report),
}
"""By what follows `hubplan parts`, then by file stem. A model's tables add to those of `stock`."""
