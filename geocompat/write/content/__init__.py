"""`Findings` in; out, the sums, words and colours that outputs share. Start at `findings`."""
