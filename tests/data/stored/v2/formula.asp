% Multi-agent pathfinding, by mapf 0.1.0. `mapf decode` turns a model into a plan.
% 2 agents; objective makespan, motion parallel, at_goal stay; horizon 4; the whole graph
% encoding reach
% A state is (waypoints left * 4 + heading) * 6 + vertex; headings count east, west, south, north from 0.
% mapf-formula 2
% mapf-settings {"language":"asp","horizon":4,"variables":0}
% mapf-instance {"graph":{"width":3,"height":2,"free":"fc"},"starts":[0,2],"goals":[2,-1],"names":[],"objective":"makespan","motion":"parallel","at_goal":"stay","fleet":{"waypoints":[[[1,0]],[]],"potential_goals":[null,[[0,1],[1,1]]],"headings":["east","west"],"dynamic_obstacles":{"cart":{"first":0,"path":[[1,1],[0,1]],"vanishes":true}}}}
% mapf-end
motion(parallel).
start(0,24).
start(1,8).
deadline(0,4).
deadline(1,4).
on(1,1).
on(2,2).
on(4,4).
on(6,0).
on(7,1).
on(8,2).
on(10,4).
on(11,5).
on(12,0).
on(13,1).
on(14,2).
on(15,3).
on(16,4).
on(17,5).
on(19,1).
on(20,2).
on(24,0).
on(36,0).
on(42,0).
step(0,1,1).
step(0,1,2).
step(0,1,13).
step(0,1,19).
step(0,2,2).
step(0,2,14).
step(0,2,20).
step(0,8,8).
step(0,8,7).
step(0,8,14).
step(0,8,20).
step(0,13,13).
step(0,13,1).
step(0,13,7).
step(0,13,16).
step(0,14,14).
step(0,14,2).
step(0,14,8).
step(0,14,17).
step(0,19,19).
step(0,19,1).
step(0,19,7).
step(0,20,20).
step(0,20,2).
step(0,20,8).
step(0,24,24).
step(0,24,1).
step(0,24,36).
step(0,24,42).
step(0,36,36).
step(0,36,24).
step(0,36,30).
step(0,36,39).
step(0,42,42).
step(0,42,24).
step(0,42,30).
step(1,4,4).
step(1,4,5).
step(1,4,16).
step(1,4,22).
step(1,6,6).
step(1,6,12).
step(1,6,18).
step(1,7,7).
step(1,7,6).
step(1,7,13).
step(1,7,19).
step(1,8,8).
step(1,8,7).
step(1,8,14).
step(1,8,20).
step(1,10,10).
step(1,10,9).
step(1,10,16).
step(1,10,22).
step(1,11,11).
step(1,11,10).
step(1,11,17).
step(1,11,23).
step(1,12,12).
step(1,12,0).
step(1,12,6).
step(1,12,15).
step(1,13,13).
step(1,13,1).
step(1,13,7).
step(1,13,16).
step(1,14,14).
step(1,14,2).
step(1,14,8).
step(1,14,17).
step(1,15,15).
step(1,15,3).
step(1,15,9).
step(1,16,16).
step(1,16,4).
step(1,16,10).
step(1,17,17).
step(1,17,5).
step(1,17,11).
home(0,2).
home(0,8).
home(0,14).
home(0,20).
home(1,4).
home(1,10).
home(1,15).
home(1,16).
last(0,2,4..4).
last(0,8,4..4).
last(0,14,4..4).
last(0,20,4..4).
last(1,4,4..4).
last(1,10,4..4).
last(1,15,4..4).
last(1,16,4..4).
can(0,1,1..3).
can(0,2,2..4).
can(0,8,4..4).
can(0,13,2..2).
can(0,14,3..4).
can(0,19,2..2).
can(0,20,3..4).
can(0,24,0..2).
can(0,36,1..1).
can(0,42,1..1).
can(1,4,4..4).
can(1,6,2..2).
can(1,7,1..2).
can(1,8,0..1).
can(1,10,4..4).
can(1,11,3..3).
can(1,12,3..3).
can(1,13,2..3).
can(1,14,1..1).
can(1,15,4..4).
can(1,16,3..4).
can(1,17,2..2).

% Multi-agent pathfinding over states, for waypoints, goal choice, headings and moving obstacles.
% An agent moves through states, and each state occupies a vertex. Otherwise this is reach.lp.
%
% A: agent    S, R: states    U, V: vertices    T: time    D: delay
%
% Input   on(S,V)          S occupies V
%         step(A,S,R)      waiting, a turn or a move leads A from S to R
%         can(A,S,T)       A may be in S at time T; no obstacle is there
%         barred(U,V,T)    an obstacle goes from V to U after time T
%         home(A,S)        S is on a goal of A, with no waypoint left
%         last(A,S,T)      a path may end here
%         start(A,S)  deadline(A,T)  motion(parallel) or motion(pebble)
%         for sum of costs:  max_delay(D)  and  due(A,T), the earliest time that A can arrive
% Output  at(A,S,T)

#defined on/2. #defined step/3. #defined can/3. #defined barred/3. #defined home/2.
#defined last/3. #defined max_delay/1. #defined due/2.

% An agent may wait; and until its deadline, take any step that meets no obstacle.
onward(A,S,S,T) :- can(A,S,T), can(A,S,T+1).
onward(A,S,R,T) :- can(A,S,T), step(A,S,R), can(A,R,T+1), deadline(A,D), T < D,
                   on(S,U), on(R,V), not barred(U,V,T).

% It sets out from its start, and until the end every position leads to another. An agent may
% hold spare positions: any path through them is collision-free.
{ at(A,S,T) } :- can(A,S,T).
:- start(A,S), not at(A,S,0).
:- at(A,S,T), not last(A,S,T), not at(A,R,T+1) : onward(A,S,R,T).

% No two agents share a vertex.
place(V,T) :- can(_,S,T), on(S,V).
:- place(V,T), 2 { at(A,S,T) : on(S,V), can(A,S,T) }.

% Parallel motion: no edge is crossed both ways at once.
moves(A,U,V,T) :- at(A,S,T), onward(A,S,R,T), at(A,R,T+1), on(S,U), on(R,V), U != V.
crossed(U,V,T) :- moves(_,U,V,T).
:- motion(parallel), crossed(U,V,T), crossed(V,U,T), U < V.

% Pebble motion: an agent enters only a vertex that was empty.
taken(V,T) :- motion(pebble), at(_,S,T), on(S,V).
:- crossed(_,V,T), taken(V,T).

% Sum of costs: an agent pays for each step until its last move.
late(A,T) :- due(A,D), at(A,S,T), not home(A,S), T >= D.
late(A,T) :- due(A,D), moves(A,_,_,T), T >= D.
late(A,T-1) :- due(A,D), late(A,T), T > D.
:- max_delay(D), #count { A,T : late(A,T) } > D.

#show at/3.
