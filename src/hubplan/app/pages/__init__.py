"""One module for each page, with a `draw(session)`. `app.main` lists them."""
