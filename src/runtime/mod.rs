//! Level selection and transitions.
