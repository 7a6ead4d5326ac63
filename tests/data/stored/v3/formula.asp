% Multi-agent pathfinding, by mapf 0.1.0. `mapf decode` turns a model into a plan.
% 2 agents; objective makespan, motion parallel, at_goal stay; horizon 5; the whole graph
% encoding reach
% A state is (waypoints left * 1 + heading) * 18 + vertex; headings count east, west, south, north from 0.
% Each larger size has its own vertices, after the map's: the cells where it fits.
% States from 36 count the steps of stays and start times.
% mapf-formula 3
% mapf-settings {"language":"asp","horizon":5,"variables":0}
% mapf-instance {"graph":{"width":4,"height":3,"free":"fff0"},"starts":[0,11],"goals":[2,9],"names":["agent0","agent1"],"objective":"makespan","motion":"parallel","at_goal":"stay","fleet":{"waypoints":[[[1,0]],[]],"stays":[[1],[]],"sizes":[2,1],"start_times":[0,1],"deadlines":[null,3],"zones":{"door":[[2,0],[2,2]]}}}
% mapf-end
motion(parallel).
start(0,30).
start(1,36).
deadline(0,5).
deadline(1,3).
on(9,9).
on(10,10).
on(11,11).
on(12,12).
on(13,13).
on(14,14).
on(16,16).
on(17,17).
on(30,12).
on(31,13).
on(32,14).
on(33,15).
on(34,16).
on(36,11).
holds(9,9).
holds(10,10).
holds(10,12).
holds(11,11).
holds(12,0).
holds(12,1).
holds(12,4).
holds(12,5).
holds(13,1).
holds(13,2).
holds(13,5).
holds(13,6).
holds(13,12).
holds(14,2).
holds(14,3).
holds(14,6).
holds(14,7).
holds(14,12).
holds(16,5).
holds(16,6).
holds(16,9).
holds(16,10).
holds(16,12).
holds(17,6).
holds(17,7).
holds(17,10).
holds(17,11).
holds(17,12).
holds(30,0).
holds(30,1).
holds(30,4).
holds(30,5).
holds(31,1).
holds(31,2).
holds(31,5).
holds(31,6).
holds(31,12).
holds(32,2).
holds(32,3).
holds(32,6).
holds(32,7).
holds(32,12).
holds(33,4).
holds(33,5).
holds(33,8).
holds(33,9).
holds(34,5).
holds(34,6).
holds(34,9).
holds(34,10).
holds(34,12).
holds(36,11).
step(0,12,12).
step(0,12,13).
step(0,12,15).
step(0,13,13).
step(0,13,14).
step(0,13,12).
step(0,13,16).
step(0,14,14).
step(0,14,13).
step(0,14,17).
step(0,16,16).
step(0,16,17).
step(0,16,15).
step(0,16,13).
step(0,17,17).
step(0,17,16).
step(0,17,14).
step(0,30,30).
step(0,30,31).
step(0,30,33).
step(0,31,31).
step(0,31,32).
step(0,31,30).
step(0,31,34).
step(0,31,13).
step(0,32,32).
step(0,32,31).
step(0,32,35).
step(0,33,33).
step(0,33,34).
step(0,33,30).
step(0,34,34).
step(0,34,35).
step(0,34,33).
step(0,34,31).
step(1,9,9).
step(1,9,10).
step(1,9,8).
step(1,9,5).
step(1,10,10).
step(1,10,11).
step(1,10,9).
step(1,10,6).
step(1,11,11).
step(1,11,10).
step(1,11,7).
step(1,36,36).
step(1,36,11).
home(0,14).
home(1,9).
last(0,14,5..5).
last(1,9,5..5).
can(0,12,3..3).
can(0,13,2..4).
can(0,14,3..5).
can(0,16,3..3).
can(0,17,4..4).
can(0,30,0..2).
can(0,31,1..3).
can(0,32,2..2).
can(0,33,1..1).
can(0,34,2..2).
can(1,9,3..5).
can(1,10,2..2).
can(1,11,1..1).
can(1,36,0..0).

% Multi-agent pathfinding over states, for fleets and sites.
% An agent moves through states, and each state occupies a vertex. Otherwise this is reach.lp.
%
% A: agent    S, R: states    U, V: vertices    X: resource    T: time    D: delay
%
% Input   on(S,V)          S occupies V
%         holds(S,X)       and X besides: another cell, a zone, or the gap to a close vertex
%         step(A,S,R)      waiting, a turn, a move or a step of a pause leads A from S to R
%         can(A,S,T)       A may be in S at time T; no obstacle is there
%         barred(U,V,T)    an obstacle goes from V to U after time T
%         home(A,S)        S is on a goal of A, with no waypoint left
%         last(A,S,T)      a path may end here
%         start(A,S)  deadline(A,T)  motion(parallel) or motion(pebble)
%         for sum of costs:  max_delay(D)  and  due(A,T), the earliest time that A can arrive
% Output  at(A,S,T)

#defined on/2. #defined step/3. #defined can/3. #defined barred/3. #defined home/2.
#defined last/3. #defined holds/2. #defined max_delay/1. #defined due/2.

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

% Nor do two hold one resource: at a time, or under pebble motion within a step.
touches(A,X,T) :- at(A,S,T), holds(S,X).
touches(A,X,T+1) :- at(A,S,T), holds(S,X), motion(pebble).
:- touches(_,X,T), 2 { touches(A,X,T) }.

% Sum of costs: an agent pays for each step until its last move.
late(A,T) :- due(A,D), at(A,S,T), not home(A,S), T >= D.
late(A,T) :- due(A,D), moves(A,_,_,T), T >= D.
late(A,T-1) :- due(A,D), late(A,T), T > D.
:- max_delay(D), #count { A,T : late(A,T) } > D.

#show at/3.
