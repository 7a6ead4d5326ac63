% Multi-agent pathfinding over a series of relaxations n = 1, 2, ... in one clingo process.
% Positions and collisions are grounded once, and what the solver learns of them is kept.
% Whatever holds for one relaxation only is switched by active(n).
%
% A, B: agents    S, R: states    U, V: vertices    T: time    D: delay
%
% Input   edge(U,V)  on(S,V)  holds(S,X)  motion(M)  as in reach.lp and fleet.lp, given once
%         fresh(n,A,S,T)             a position that no earlier relaxation had
%         inner(n,A,V,T)             in a plain instance: it has all successors for the first time
%         rim(n,A,S,T)               a position that may lack some; it leads to onward(n,A,S,T,R)
%         start(n,A,S)  home(n,A,S)
%         for sum of costs:  max_delay(n,D)  and  due(n,A,T)
% Output  at(A,S,T)

#defined edge/2. #defined fresh/4. #defined inner/4. #defined rim/4. #defined onward/5.
#defined holds/2. #defined max_delay/2. #defined due/3.
#show at/3.

#program relaxation(n).
#external active(n).

{ at(A,S,T) } :- fresh(n,A,S,T).

% Paths.
:- active(n), start(n,A,S), not at(A,S,0).
:- inner(n,A,U,T), at(A,U,T), not at(A,U,T+1), not at(A,V,T+1) : edge(U,V).
:- active(n), rim(n,A,S,T), at(A,S,T), not at(A,R,T+1) : onward(n,A,S,T,R).

% No two agents share a vertex. Each place that gained a position is constrained anew.
place(n,V,T) :- fresh(n,_,S,T), on(S,V).
:- place(n,V,T), 2 { at(A,S,T) : on(S,V) }.

% Parallel motion: no edge is crossed both ways at once.
changed(n,U,V,T) :- motion(parallel), place(n,U,T), edge(U,V).
changed(n,U,V,T) :- motion(parallel), place(n,V,T+1), edge(U,V).
watched(n,U,V,T;n,V,U,T) :- changed(n,U,V,T), edge(V,U).
crossed(n,U,V,T) :- watched(n,U,V,T), on(S,U), at(A,S,T), on(R,V), at(A,R,T+1).
:- crossed(n,U,V,T), crossed(n,V,U,T), U < V.

% Pebble motion: an agent enters only a vertex that was empty.
:- motion(pebble), fresh(n,A,S,T), at(A,S,T), on(S,V), on(R,V), at(B,R,T+(-1;1)), A != B.

% Nor do two hold one resource: at a time, or under pebble motion a step apart.
apart(n,0).
apart(n,-1;n,1) :- motion(pebble).
:- fresh(n,A,S,T), at(A,S,T), holds(S,X), holds(R,X), apart(n,D), at(B,R,T+D), A != B.

% Sum of costs: an agent pays for each step until it is on one of its goals for good.
late(n,A,T) :- due(n,A,D), at(A,S,T), not home(n,A,S), T >= D.
late(n,A,T) :- due(n,A,D), home(n,A,S), on(S,U), edge(U,V), on(R,V), home(n,A,R),
               at(A,S,T), at(A,R,T+1), T >= D.
late(n,A,T-1) :- due(n,A,D), late(n,A,T), T > D.
:- active(n), max_delay(n,D), #count { A,T : late(n,A,T) } > D.
