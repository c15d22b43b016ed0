"""Training: exact labels, fitting, and tuning of the calibration."""
