"""The paper's models, and the open solvers that answer questions about them."""
