"""Made-up parts, fleets and issues, for the demo, the tests and the benchmarks."""
