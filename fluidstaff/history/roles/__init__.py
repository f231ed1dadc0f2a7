"""Every rule that gives a column its role. They apply in this order.

1. The user's ``columns``, and then the roles that a reader is sure of.
2. `by_heading`: known names, unless the values contradict them; and the moments of a call.
3. `by_values`: outcomes, directions and channels, known by the words that they hold.
4. `counts`: which numbers count calls, by how they add up and by what else they could be.
5. `by_values` again: the class, what averages are taken over, and a likely handle time.

`values` gathers the evidence, from a sample of rows. A rule that guesses asks a question.
"""
