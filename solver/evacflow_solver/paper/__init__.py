"""The method of Amgain, Khanal and Dhamala (2025), under the paper's own names."""
