"""From places to a plan: steps and whole units in, people and seconds out."""
