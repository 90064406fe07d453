"""Risk, yield and stability from trajectories; verdicts; tuning."""
