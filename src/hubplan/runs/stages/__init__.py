"""One module for each stage: ingest, clean, features, tune, train, explain, optimise, report.

From `features` to `optimise`, a stage is a function of one site.
"""
