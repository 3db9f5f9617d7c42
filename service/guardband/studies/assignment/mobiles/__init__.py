"""Mobile systems as victims, judged by the probability of interference of ITU-R SM.1271."""
