pyclingo version 5.8.3
Reading from formula.asp
Solving...
Answer: 1 (Time: 0.003s)
at(0,0,0) at(0,0,1) at(0,1,2) at(0,2,2) at(0,2,3) at(0,2,4) at(0,2,5) at(1,0,4) at(1,0,5) at(1,1,1) at(1,1,3) at(1,2,0) at(1,3,2)
SATISFIABLE

Models       : 1+
Calls        : 1
Time         : 0.003s (Solving: 0.00s 1st Model: 0.00s Unsat: 0.00s)
CPU Time     : 0.003s
