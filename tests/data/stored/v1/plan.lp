% mapf_format=1
% objective=soc
% motion=pebble
% at_goal=stay
% Grid size X: 3
% Grid size Y: 2
init(object(node,1),value(at,(1,1))).
init(object(node,2),value(at,(2,1))).
init(object(node,3),value(at,(3,1))).
init(object(node,4),value(at,(2,2))).
init(object(robot,1),value(at,(1,1))).
init(object(shelf,1),value(at,(3,1))).
goal(robot(1),(3,1)).
init(object(robot,2),value(at,(3,1))).
init(object(shelf,2),value(at,(1,1))).
goal(robot(2),(1,1)).
% plan
occurs(object(robot,1),action(move,(1,0)),3).
occurs(object(robot,1),action(move,(1,0)),4).
occurs(object(robot,2),action(move,(-1,0)),1).
occurs(object(robot,2),action(move,(0,1)),2).
occurs(object(robot,2),action(move,(0,-1)),5).
occurs(object(robot,2),action(move,(-1,0)),6).
