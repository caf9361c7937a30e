"""The method of Amgain, Khanal and Dhamala (2025), under the paper's own names.

The paper is *Temporally repeated fuzzy maximum dynamic flow with intermediate storage*. Supply and
storage are unlimited, and every flow is a triangle. A static flow is found, split into paths, and
repeated in every step. Each path costs one run of Dijkstra's algorithm, whatever the horizon.
"""
