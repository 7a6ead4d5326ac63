% Multi-agent pathfinding, written by mapf 0.1.0. `mapf decode` turns a model into a plan.
% 2 agents; objective soc, motion parallel, at_goal stay; horizon 5; the whole graph; encoding reach
% Plans have a sum of costs of at most 4 + 3.
% mapf-formula 1
% mapf-settings {"language":"asp","horizon":5,"variables":0}
% mapf-instance {"graph":{"width":3,"height":2,"free":"e8"},"starts":[0,2],"goals":[2,0],"names":[],"objective":"soc","motion":"parallel","at_goal":"stay"}
% mapf-end
motion(parallel). at_goal(stay).
horizon(5).
start(0,0).
start(1,2).
goal(0,2).
goal(1,0).
max_delay(3).
due(0,2).
due(1,2).
edge(0,1).
edge(1,2).
edge(1,0).
edge(1,3).
edge(2,1).
edge(3,1).
can(0,0,0..3).
can(0,1,1..4).
can(0,2,2..5).
can(0,3,2..3).
can(1,0,2..5).
can(1,1,1..4).
can(1,2,0..3).
can(1,3,2..3).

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
