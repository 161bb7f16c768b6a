"""A wing that pitches and heaves, with the wake that it sheds."""
