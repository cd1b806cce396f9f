* A furniture workshop's week: what to build, for the most profit after 1200 of rent.
NAME          workshop
OBJSENSE
    MAX
ROWS
 N  profit
 L  carpentry
 L  finishing
 L  oak
COLUMNS
    MARKER    'MARKER'   'INTORG'
    tables    profit     310   carpentry  9
    tables    finishing  5     oak        14
    chairs    profit     95    carpentry  3
    chairs    finishing  2.5   oak        3
    desks     profit     405   carpentry  12
    desks     finishing  7     oak        16
    shelves   profit     150   carpentry  4
    shelves   finishing  2     oak        9
    benches   profit     185   carpentry  6
    benches   finishing  3     oak        8
    MARKER    'MARKER'   'INTEND'
RHS
    RHS       profit     1200  carpentry  240
    RHS       finishing  150   oak        340
BOUNDS
 LO BND       tables     2
 UP BND       tables     12
 LO BND       chairs     8
 UP BND       chairs     40
 UP BND       desks      8
 UP BND       shelves    15
 UP BND       benches    10
ENDATA
