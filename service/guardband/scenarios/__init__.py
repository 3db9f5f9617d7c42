"""A scenario's life: submit, plan, calculate, finish, cancel, replay."""
