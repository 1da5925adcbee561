"""The Kalman filter and smoothers, with missing observations and an exact diffuse start."""
