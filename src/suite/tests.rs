//! Directives, from their text to the tests that they ask for.
