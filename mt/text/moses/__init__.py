"""How models of format 1 prepare text: by the rules of Moses. New models never do."""
