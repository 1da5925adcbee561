"""What a report says: each module turns some stages' artefacts into sections."""
