"""A stand-in terminal whose trucks SUMO moves. It uses none of the engines' movement code."""
