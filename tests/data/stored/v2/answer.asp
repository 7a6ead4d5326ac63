clingo version 5.8.3
Reading from stdin
Solving...
Answer: 1 (Time: 0.004s)
at(0,1,1) at(0,2,2) at(0,8,4) at(0,20,3) at(0,24,0) at(1,8,0) at(1,10,4) at(1,11,3) at(1,14,1) at(1,17,2)
SATISFIABLE

Models       : 1+
Calls        : 1
Time         : 0.004s (Solving: 0.00s 1st Model: 0.00s Unsat: 0.00s)
CPU Time     : 0.004s
