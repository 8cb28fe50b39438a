# No test sees or changes the data that the user has installed.
Sys.setenv(BYDEGREE_HOME = tempfile("home"))
options(bydegree.pack = "report")
