"""Private: the data model, the timetable and the plan checker, in plain Python."""
