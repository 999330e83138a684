"""Looking for light failures where no sweep can reach, and bracketing what a code corrects."""
