\ A furniture workshop's week: what to build, for the most profit after 1200 of rent.
Maximize
 profit: 310 tables + 95 chairs + 405 desks + 150 shelves + 185 benches - 1200
Subject To
 carpentry: 9 tables + 3 chairs + 12 desks + 4 shelves + 6 benches <= 240
 finishing: 5 tables + 2.5 chairs + 7 desks + 2 shelves + 3 benches <= 150
 oak: 14 tables + 3 chairs + 16 desks + 9 shelves + 8 benches <= 340
Bounds
 2 <= tables <= 12
 8 <= chairs <= 40
 desks <= 8
 shelves <= 15
 benches <= 10
General
 tables chairs desks shelves benches
End
