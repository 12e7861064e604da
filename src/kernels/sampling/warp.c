/* Warps single points by walking the tree, and inverts that map.
 *
 * The textbook walk rescales a point at every level. Here each node knows where its split lies in
 * the whole square, so the walk only compares, and one affine map at the leaf does all the scaling.
 */
#include "sampling/chart.h"

/* Points that walk in step. Their loads overlap, which hides the latency of each. */
enum { WALKERS = 8 };

static void find_leaves(const fastpat_sampler *sampler, int space, const chart_points *points,
                        int count, const fp_leaf **leaves) {
    const fp_node *nodes = sampler->nodes[space];
    for (int first = 0; first < count; first += WALKERS) {
        uint32_t at[WALKERS] = {0};
        for (unsigned arrived = false; !arrived;) {
            arrived = true;
#pragma GCC unroll 8
            for (int i = 0; i < WALKERS; i++) {
                const fp_node *node = &nodes[at[i]];
                arrived &= node->is_leaf;
                at[i] =
                    node->first_child + (points->coordinates[node->axis][first + i] >= node->split);
            }
        }
        for (int i = 0; i < WALKERS; i++)
            leaves[first + i] = &sampler->leaves[sampler->leaf_of_node[at[i]]];
    }
}

/* Carries points from one of the sampler's spaces to the other, and gives their density. */
static void carry(const fastpat_sampler *sampler, int space, const fp_block *block,
                  chart_points *points, vreal *pdf) {
    const fp_leaf *leaves[BLOCK_SIZE];
    for (int i = block->count; i % WALKERS || i % LANES; i++)
        points->coordinates[FP_THETA][i] = points->coordinates[FP_PHI][i] = 0;
    find_leaves(sampler, space, points, block->count, leaves);
    for (int i = 0; i < block->count; i++) {
        const fp_rectangle *from = &leaves[i]->in[space], *to = &leaves[i]->in[!space];
        for (int axis = 0; axis < 2; axis++) {
            double *coordinate = &points->coordinates[axis][i];
            double fraction = (*coordinate - from->low[axis]) / from->size[axis];
            fraction = fraction > 0 ? fraction : 0;
            fraction = fraction < 1 ? fraction : 1;
            *coordinate = to->low[axis] + fraction * to->size[axis];
        }
        ((real *)pdf)[i] = R(leaves[i]->pdf);
    }
}

void KERNEL(fp_warp)(const void *state, size_t count, const fp_column *columns) {
    const fastpat_sampler *sampler = state;
    fp_block block;
    chart_points points;
    block_values values;
    FOR_BLOCKS(first, count) {
        block_start(&block, count - first);
        for (int axis = 0; axis < 2; axis++) {
            block_load(&block, values, columns[axis], first);
            for (int i = 0; i < block.count; i++) {
                /* A 1 is let through: numbers just below it become 1 when cast to float32. */
                double u = ((real *)values)[i];
                if (!(u >= 0 && u < 1)) {
                    if (u != 1)
                        block_mark_invalid(&block, i);
                    u = 1 - DBL_EPSILON;
                }
                points.coordinates[axis][i] = u;
            }
        }
        carry(sampler, FP_SQUARE, &block, &points, values);
        block_from_chart(&block, &points);
        block_to_world(&block, sampler->pattern);
        block_store_xyz(&block, block.xyz, columns + 2, first);
        block_store(&block, values, columns[5], first);
    }
}

static void load_chart_points(const fastpat_sampler *sampler, fp_block *block,
                              const fp_column *columns, size_t first, size_t count,
                              chart_points *points) {
    block_load_xyz(block, columns, first, count);
    if (sampler->pattern->unrotated)
        block_turn(block, sampler->pattern->to_antenna, block);
    FOR_VECTORS(i, block)
        block->phi[i] = vatan2(block->xyz[1][i], block->xyz[0][i]);
    const real *x = (real *)block->xyz[0], *y = (real *)block->xyz[1], *z = (real *)block->xyz[2];
    for (int i = 0; i < block->count; i++) {
        /* Near a pole only x and y say how far away it is, so find z again in double. */
        double across = (double)x[i] * x[i] + (double)y[i] * y[i], along = z[i];
        points->coordinates[FP_THETA][i] = -along / sqrt(across + along * along);
        points->coordinates[FP_PHI][i] = ((real *)block->phi)[i];
    }
}

void KERNEL(fp_unwarp)(const void *sampler, size_t count, const fp_column *columns) {
    fp_block block;
    chart_points points;
    block_values values;
    FOR_BLOCKS(first, count) {
        load_chart_points(sampler, &block, columns, first, count, &points);
        carry(sampler, FP_CHART, &block, &points, values);
        for (int axis = 0; axis < 2; axis++) {
            for (int i = 0; i < block.count; i++) {
                real u = R(points.coordinates[axis][i]);
                ((real *)values)[i] = u < 1 ? u : 1 - REAL_EPSILON / 2;
            }
            block_store(&block, values, columns[3 + axis], first);
        }
    }
}

void KERNEL(fp_pdf)(const void *sampler, size_t count, const fp_column *columns) {
    fp_block block;
    chart_points points;
    block_values pdf;
    FOR_BLOCKS(first, count) {
        load_chart_points(sampler, &block, columns, first, count, &points);
        carry(sampler, FP_CHART, &block, &points, pdf);
        block_store(&block, pdf, columns[3], first);
    }
}
