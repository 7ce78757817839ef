"""What the page and the workbook of `hubplan weeks` say."""
