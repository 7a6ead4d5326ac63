% Multi-agent pathfinding on any graph. Only reachable positions are grounded.
%
% A, B: agents    U, V: vertices    T: time    D: delay
%
% Input   edge(U,V)  start(A,V)  goal(A,V)  horizon(T)
%         can(A,V,T)       A may be at V at time T
%         motion(parallel) or motion(pebble);  at_goal(stay) or at_goal(vanish)
%         for sum of costs:  max_delay(D)  and  due(A,T), the earliest time that A can arrive
% Output  at(A,V,T)

#defined edge/2. #defined can/3. #defined max_delay/1. #defined due/2.

% An agent may wait or follow an edge.
step(U,V) :- edge(U,V).
step(V,V) :- can(_,V,_).

% Its path ends at the horizon, or on arrival if it vanishes there.
last(A,V,T) :- goal(A,V), horizon(T).
last(A,V,T) :- goal(A,V), can(A,V,T), at_goal(vanish).

% It sets out from its start, and until the end every position leads to another. An agent may
% hold spare positions: any path through them is collision-free.
{ at(A,V,T) } :- can(A,V,T).
:- start(A,V), not at(A,V,0).
:- at(A,U,T), not last(A,U,T), not at(A,V,T+1) : step(U,V), can(A,V,T+1).

% No two agents share a vertex.
place(V,T) :- can(_,V,T).
:- place(V,T), 2 { at(A,V,T) : can(A,V,T) }.

% Parallel motion: no edge is crossed both ways at once.
crossed(U,V,T) :- motion(parallel), at(A,U,T), edge(U,V), at(A,V,T+1).
:- crossed(U,V,T), crossed(V,U,T), U < V.

% Pebble motion: an agent enters only a vertex that was empty.
taken(V,T) :- motion(pebble), at(_,V,T).
:- at(A,V,T+1), taken(V,T), not at(A,V,T).

% Sum of costs: an agent pays for each step until it is on its goal for good.
late(A,T) :- due(A,D), at(A,V,T), not goal(A,V), T >= D.
late(A,T-1) :- due(A,D), late(A,T), T > D.
:- max_delay(D), #count { A,T : late(A,T) } > D.

#show at/3.
