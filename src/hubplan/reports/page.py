"""report.html: which sections a run gets, and in what order."""

from collections.abc import Sequence
from pathlib import Path

from hubplan.core.phrasing import month_name
from hubplan.render.blocks import Block, Bullets, Fold, Page, Section, Text
from hubplan.render.html import write_html
from hubplan.reports.sections import accuracy, alternatives, model_components, overview, reading
from hubplan.reports.sections.decision import decision_section
from hubplan.reports.sections.explanation import explanation_section
from hubplan.reports.sections.forecast import forecast_section
from hubplan.reports.sections.hours_worked import hours_worked_section
from hubplan.reports.sections.robustness import robustness_topic
from hubplan.reports.sections.scenarios import scenarios_section
from hubplan.reports.sections.shap_values import shap_topic
from hubplan.reports.sections.team import team_section
from hubplan.reports.sections.teams import teams_section
from hubplan.reports.sections.thesis import thesis_topic
from hubplan.reports.sections.track_record import track_record_section
from hubplan.reports.sections.tuning import tuning_topic
from hubplan.reports.site_view import SiteView
from hubplan.reports.titles import page_about
from hubplan.results.record import Run

MOST_SITES_IN_FULL = 20
MOST_SITE_PAGES = 500
LEFT_TO_TABLES = (
    "With this many sites, the report leaves each site's beeswarms, waterfalls, tuning trials and "
    "single stress cases to shap_history.csv, shap.csv, tuning.csv and decision_stress.csv."
)


def write_report(run: Run, sites: list[SiteView], path: Path) -> None:
    if len(sites) == 1:
        (site,) = sites
        sections = [
            decision_section(site, overview.failures(run)),
            *_planner_sections(site),
            overview.unplanned_section(run),
            reading.reading_section(run, site),
            evidence_section(site),
        ]
        write_html(path, titled(run, sites, sections))
        return
    paged, in_full = sites[:MOST_SITE_PAGES], len(sites) <= MOST_SITES_IN_FULL
    sections = overview.overview_sections(run, sites, len(paged))
    first = titled(run, sites, [*sections, reading.network_reading_section(run)])
    write_html(path, first, (_site_page(run, site, in_full) for site in paged))


def titled(run: Run, sites: Sequence[SiteView], sections: Sequence[Section] = ()) -> Page:
    """A page about `sites`, with its title, dates and warning badges."""
    last = month_name(max(site.decision.origin for site in sites)) if sites[0].has_history else None
    past, names = all(site.decision.for_the_past for site in sites), [site.name for site in sites]
    return page_about("Staffing plan", run, names, sections, data_up_to=last, for_the_past=past)


def evidence_section(site: SiteView, *, in_full: bool = True) -> Section:
    """The section "For data scientists", which has only the strategies without a history."""
    if not site.has_history:
        return Section("Strategies", "Strategies", [alternatives.strategies_topic(site)])
    summary = (
        f"The recommendation uses the {site.decision.model} model and the "
        f"{site.decision.strategy} strategy. Workload is in minutes here, as in the CSV files."
    )
    topics: list[Block] = [
        accuracy.backtest_topic(site, in_full=in_full),
        thesis_topic(site),
        alternatives.strategies_topic(site),
        accuracy.simulation_topic(site),
        tuning_topic(site, in_full=in_full),
        model_components.members_topic(site),
        model_components.components_topic(site),
        shap_topic(site, in_full=in_full),
        robustness_topic(site, in_full=in_full),
    ]
    blocks: list[Block] = [
        Text(summary, "lead"),
        Text(None if in_full else LEFT_TO_TABLES, "note"),
        Bullets("Warnings from training", site.record.training_warnings, "alert"),
        Fold(topics, "The backtest, the strategies, tuning, SHAP and the stress tests"),
    ]
    return Section("For data scientists", "For data scientists", blocks)


def _planner_sections(site: SiteView, in_full: bool = True) -> list[Section]:
    return [
        forecast_section(site),
        explanation_section(site, in_full=in_full),
        team_section(site),
        teams_section(site),
        alternatives.disagreeing_section(site),
        scenarios_section(site),
        track_record_section(site),
        hours_worked_section(site),
    ]


def _site_page(run: Run, site: SiteView, in_full: bool) -> Page:
    sections = [
        decision_section(site),
        *_planner_sections(site, in_full),
        reading.site_reading_section(site),
        evidence_section(site, in_full=in_full),
    ]
    return titled(run, [site], sections)
