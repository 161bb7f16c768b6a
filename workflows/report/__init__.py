"""What a result says to its reader: findings, messages, figures and the page."""
