"""What the budget's page and workbook say."""
