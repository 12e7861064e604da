/* Finding a point's leaf without walking the whole tree.
 *
 * A walk from the root takes some fifteen dependent loads. So the space is cut into a grid, and
 * each square of it gets a small tree of just those splits that pass through it: two or three
 * steps.
 */
#include "sampling/sampler.h"

typedef struct {
    const fp_fork *forks; /* the whole tree */
    fp_fork *kept;        /* NULL while only counting */
    uint32_t count;
    double low[2], high[2]; /* the square */
} pruning;

static fp_link prune(pruning *work, fp_link link) {
    while (!fp_link_is_leaf(link)) {
        const fp_fork *fork = &work->forks[fp_link_target(link)];
        int axis = fp_link_axis(link);
        bool reaches_first = work->low[axis] < fork->split;
        if (reaches_first && fork->split <= work->high[axis]) {
            uint32_t index = work->count++;
            fp_link first = prune(work, fork->children[0]), second = prune(work, fork->children[1]);
            if (work->kept)
                work->kept[index] = (fp_fork){fork->split, {first, second}};
            return fp_link_to_fork(index, axis);
        }
        link = fork->children[!reaches_first];
    }
    return link;
}

bool fp_index_build(void *owner, fp_index *index, const fp_fork *forks, fp_link root,
                    fp_rectangle space) {
    pruning work = {.forks = forks};
    index->space = space;
    for (int pass = 0; pass < 2; pass++) {
        if (pass == 1 &&
            !(index->forks = work.kept = fp_allocate(owner, work.count, sizeof *forks)))
            return false;
        work.count = 0;
        for (int square = 0; square < FP_INDEX_SIDE * FP_INDEX_SIDE; square++) {
            const int place[2] = {square / FP_INDEX_SIDE, square % FP_INDEX_SIDE};
            for (int axis = 0; axis < 2; axis++) {
                /* The margin covers points that rounding puts in the wrong square. */
                double side = space.spans[axis].size / FP_INDEX_SIDE;
                work.low[axis] = space.spans[axis].low + side * (place[axis] - 1e-9);
                work.high[axis] = work.low[axis] + side * (1 + 2e-9);
            }
            index->roots[square] = prune(&work, root);
        }
    }
    return true;
}
