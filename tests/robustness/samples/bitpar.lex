Jörg	NP 1
Bären	NP 3
hört	V 1	VP 1
