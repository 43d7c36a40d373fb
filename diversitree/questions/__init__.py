"""A planner's questions. Each is answered by a few searches of the one engine, on variants of the model."""
