"""What CFG and LCFRS share, a CFG being an LCFRS of fan-out 1: rules, lexicons and trees."""
