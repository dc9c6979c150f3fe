"""One definition for each kind of joint."""
