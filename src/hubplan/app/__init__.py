"""The browser app: a thin layer over the same steps and workspace as the command line."""
