"""Speed, memory and quality on real towns, against peers in the same run."""
