"""Finding the plain table among titles, double headers, groups, pages and totals."""
