"""The compiled engine. It moves trucks as the SimPy engine in ../reference does, and gives the same trace."""
