"""A singer's ornaments: find them, keep them, and put them on other notes.

Ikemiya, Itoyama and Okuno, "Parameterisation and transfer of singing expressions from accompanied
singing" (in Japanese).
"""
