"""The `best` method: ways to build a plan and to improve it. Demands are in ascending order of power throughout.

It begins with first fit decreasing and `config_lp`. Each round then goes through these:

- `refining` solves the configuration LP on size classes, which get finer for as long as that might raise the bound.
- `diving` rounds the LP's solution to whole devices a few at a time, and solves again for what is left.
- `spreading` joins slots into pairs, passing over partners that would make a pair heavier than the LP allowed for.
- `annealing` and `trades` keep the number of devices fixed, and move cords until nothing is overloaded.
- `exact` asks CP-SAT whether the bound can be met, with up to 40 devices and a gap of one or two.
"""
