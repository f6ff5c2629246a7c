"""How each test is run. A procedure's state is a function of its events, live, resumed or replayed."""
