"""Forward and backward passes by hand. Each returns the log totals, then their gradients."""

import numpy as np

from races.race import plain


@plain
def crf(score: np.ndarray, move: np.ndarray) -> tuple[np.ndarray, ...]:
    """Forward-backward with a scale for each word."""
    size, words, tags = score.shape
    totals, uses, moves = np.zeros(size), np.empty(score.shape), np.zeros((tags, tags))
    move = np.exp(move.astype(np.float64))
    for n in range(size):
        weight, at, scale = np.exp(score[n]), np.zeros((words, tags)), np.zeros(words)
        at[0] = 1
        for i in range(words):
            for s in range(tags if i else 0):
                before = at[i - 1, s]
                for t in range(tags):
                    at[i, t] += before * move[s, t]
            for t in range(tags):
                at[i, t] *= weight[i, t]
                scale[i] += at[i, t]
            for t in range(tags):
                at[i, t] /= scale[i]
            totals[n] += np.log(scale[i])
        rest, ahead = np.ones(tags), np.empty(tags)
        for i in range(words - 1, -1, -1):
            for t in range(tags):
                uses[n, i, t], ahead[t] = at[i, t] * rest[t], rest[t] * weight[i, t] / scale[i]
            for s in range(tags if i else 0):
                total, before = 0.0, at[i - 1, s]
                for t in range(tags):
                    total += move[s, t] * ahead[t]
                    moves[s, t] += before * ahead[t]
                rest[s] = total
    return totals, uses, moves * move


@plain
def eisner(scores: np.ndarray) -> tuple[np.ndarray, ...]:
    """Inside-outside in plain probabilities, which these scores do not overflow."""
    size, n, _ = scores.shape
    totals, uses = np.empty(size), np.zeros(scores.shape)
    for sentence in range(size):
        arc, use = np.exp(scores[sentence]), uses[sentence]
        # By head, then the other end: `whole` has all descendants there, and `joined` an arc.
        whole, joined, by_whole, by_joined = np.zeros((4, n, n))
        for i in range(n - 1, -1, -1):
            whole[i, i] = 1
            for k in range(i + 1, n):
                facing = right = left = 0.0
                for j in range(i, k):
                    facing += whole[i, j] * whole[k, j + 1]
                joined[i, k], joined[k, i] = facing * arc[i, k], facing * arc[k, i]
                for j in range(i, k):
                    right += joined[i, j + 1] * whole[j + 1, k]
                    left += joined[k, j] * whole[j, i]
                whole[i, k], whole[k, i] = right, left
        total = (np.diag(arc) * whole[:, 0] * whole[:, -1]).sum()
        totals[sentence] = np.log(total)
        for h in range(n):
            use[h, h] = arc[h, h] * whole[h, 0] * whole[h, -1] / total
            by_whole[h, 0] += arc[h, h] * whole[h, -1] / total
            by_whole[h, -1] += arc[h, h] * whole[h, 0] / total
        for i in range(n):
            for k in range(n - 1, i, -1):
                right, left = by_whole[i, k], by_whole[k, i]
                for j in range(i, k):
                    by_joined[i, j + 1] += right * whole[j + 1, k]
                    by_whole[j + 1, k] += right * joined[i, j + 1]
                    by_joined[k, j] += left * whole[j, i]
                    by_whole[j, i] += left * joined[k, j]
                use[i, k], use[k, i] = (
                    by_joined[i, k] * joined[i, k],
                    by_joined[k, i] * joined[k, i],
                )
                facing = by_joined[i, k] * arc[i, k] + by_joined[k, i] * arc[k, i]
                for j in range(i, k):
                    by_whole[i, j] += facing * whole[k, j + 1]
                    by_whole[k, j + 1] += facing * whole[i, j]
    return totals, uses
