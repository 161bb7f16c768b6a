"""Which files make each case of a campaign, and the frames in them."""
