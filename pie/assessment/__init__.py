"""What the passing cases prove."""
