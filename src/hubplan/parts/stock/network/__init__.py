"""Local warehouses that lend each other parts, and are refilled one for one."""
