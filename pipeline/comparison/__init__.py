"""The measured circulation beside the model's: baseline, deviation, budget and account."""
