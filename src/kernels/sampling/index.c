/* Finding a point's leaf without walking the whole tree.
 *
 * A walk from the root takes some fifteen dependent loads. So the space is cut into a grid, and
 * each square of it gets a small tree of just those splits that pass through it: two or three
 * steps.
 */
#include <stdlib.h>
#include <string.h>

#include "sampling/sampler.h"

typedef struct {
    const fp_fork *forks; /* the whole tree */
    fp_fork *kept;
    size_t count;
    double low[2], high[2]; /* the square */
} pruning;

static fp_link prune(pruning *work, fp_link link) {
    while (!fp_link_is_leaf(link)) {
        const fp_fork *fork = &work->forks[fp_link_target(link)];
        int axis = fp_link_axis(link);
        bool reaches_first = work->low[axis] < fork->split;
        if (reaches_first & (fork->split <= work->high[axis])) {
            size_t index = work->count++;
            fp_link first = prune(work, fork->children[0]), second = prune(work, fork->children[1]);
            work->kept[index] = (fp_fork){fork->split, {first, second}};
            return fp_link_to_fork((uint32_t)index, axis);
        }
        link = fork->children[!reaches_first];
    }
    return link;
}

/* One square keeps each fork at most once, so that much free room is enough for the next. */
static bool make_room(pruning *work, size_t *capacity, size_t fork_count) {
    if (work->count + fork_count < *capacity)
        return true;
    *capacity = 2 * (work->count + fork_count + 1);
    fp_fork *larger = realloc(work->kept, *capacity * sizeof *larger);
    work->kept = larger ? larger : work->kept;
    return larger != NULL;
}

bool fp_index_build(void *owner, fp_index *index, const fp_fork *forks, size_t fork_count,
                    fp_link root, fp_rectangle space) {
    pruning work = {.forks = forks};
    size_t capacity = 0;
    int square = 0;
    for (; square < FP_INDEX_SIDE * FP_INDEX_SIDE && make_room(&work, &capacity, fork_count);
         square++) {
        const int place[2] = {square / FP_INDEX_SIDE, square % FP_INDEX_SIDE};
        for (int axis = 0; axis < 2; axis++) {
            /* The margin covers points that rounding puts in the wrong square. */
            double side = space.spans[axis].size / FP_INDEX_SIDE;
            work.low[axis] = space.spans[axis].low + side * (place[axis] - 1e-9);
            work.high[axis] = work.low[axis] + side * (1 + 2e-9);
        }
        index->roots[square] = prune(&work, root);
    }
    index->space = space;
    if (square == FP_INDEX_SIDE * FP_INDEX_SIDE &&
        (index->forks = fp_allocate(owner, work.count, sizeof *forks)))
        memcpy(index->forks, work.kept, work.count * sizeof *forks);
    free(work.kept);
    return index->forks != NULL;
}
