"""What hubplan keeps on disk: runs, published plans, model versions and checkpoints."""
