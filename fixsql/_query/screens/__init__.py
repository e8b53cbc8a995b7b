"""Reading a screen: what its rows mean, and which of them are worth a look."""
