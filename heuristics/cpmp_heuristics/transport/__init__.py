"""The assignment to given sites as a transportation problem, in which a customer may be split."""
