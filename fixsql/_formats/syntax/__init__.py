"""What readers parse with: text, expressions and XML."""
