"""Speed as ratios, each taken in one run after checking that both sides agree."""
