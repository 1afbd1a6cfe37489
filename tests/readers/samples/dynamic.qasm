OPENQASM 3.0;
input float theta;
input array[angle, 2] v;
qubit[2] q;
bit[2] c;
angle[4] a = pi;
duration d = 5ns;
bool again = true;
gate turn(t) x { rx(sin(t) ** 2 / 3) x; }
#pragma braket unitary([[0, -1im], [1im, 0]]) q[0]
while (again) {
  turn(theta - v[1]) q[0];
  pow(0.5) @ cnot q[0], q[1];
  c = measure q;
  if (c in {0, 3}) continue;
  again = c[0];
}
for int i in [1:3] {
  delay[d] q;
  xy(a >> i) q[0], q[1];
  if (c == 2) break;
  c[1] = measure q[1];
}
