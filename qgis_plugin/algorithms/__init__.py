"""The Processing algorithms, one to a module. The provider finds them here."""
