# A full adder, and some phases
.v a b carry out
.i a b carry
.o carry out

BEGIN majority(x y z)
tof x y z
cnot x y
END majority

BEGIN
majority a b out
majority b carry out
H out; Z a b' out
T^3 carry
P* a
swap a b
END
