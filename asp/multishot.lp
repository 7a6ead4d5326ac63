% Multi-agent pathfinding over a series of relaxations n = 1, 2, ... in one clingo process.
% Positions and collisions are grounded once, and what the solver learns of them is kept.
% Whatever holds for one relaxation only is switched by active(n).
%
% A, B: agents    U, V: vertices    T: time    D: delay
%
% Input   edge(U,V)  motion(M)       as in reach.lp, given once
%         fresh(n,A,V,T)             a position that no earlier relaxation had
%         inner(n,A,V,T)             a position all of whose successors exist for the first time
%         rim(n,A,U,T)               a position that lacks some; it leads to onward(n,A,U,T,V)
%         start(n,A,V)  goal(n,A,V)
%         for sum of costs:  max_delay(n,D)  and  due(n,A,T)
% Output  at(A,V,T)

#defined edge/2. #defined fresh/4. #defined inner/4. #defined rim/4. #defined onward/5.
#defined max_delay/2. #defined due/3.
#show at/3.

#program relaxation(n).
#external active(n).

{ at(A,V,T) } :- fresh(n,A,V,T).

% Paths.
:- active(n), start(n,A,V), not at(A,V,0).
:- inner(n,A,U,T), at(A,U,T), not at(A,U,T+1), not at(A,V,T+1) : edge(U,V).
:- active(n), rim(n,A,U,T), at(A,U,T), not at(A,V,T+1) : onward(n,A,U,T,V).

% No two agents share a vertex. Each place that gained a position is constrained anew.
place(n,V,T) :- fresh(n,_,V,T).
:- place(n,V,T), 2 { at(A,V,T) }.

% Parallel motion: no edge is crossed both ways at once.
changed(n,U,V,T) :- motion(parallel), place(n,U,T), edge(U,V).
changed(n,U,V,T) :- motion(parallel), place(n,V,T+1), edge(U,V).
watched(n,U,V,T;n,V,U,T) :- changed(n,U,V,T), edge(V,U).
crossed(n,U,V,T) :- watched(n,U,V,T), at(A,U,T), at(A,V,T+1).
:- crossed(n,U,V,T), crossed(n,V,U,T), U < V.

% Pebble motion: an agent enters only a vertex that was empty.
:- motion(pebble), fresh(n,A,V,T), at(A,V,T), at(B,V,T+(-1;1)), A != B.

% Sum of costs: an agent pays for each step until it is on its goal for good.
late(n,A,T) :- due(n,A,D), at(A,V,T), not goal(n,A,V), T >= D.
late(n,A,T-1) :- due(n,A,D), late(n,A,T), T > D.
:- active(n), max_delay(n,D), #count { A,T : late(n,A,T) } > D.
