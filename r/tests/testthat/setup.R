# No test sees or changes the data that the user has installed.
Sys.setenv(BYDEGREE_HOME = tempfile("home"), BYDEGREE_PACK = "")
options(bydegree.pack = "report")
