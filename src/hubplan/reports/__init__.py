"""What the HTML reports and the Excel workbooks say. `render` draws them."""
