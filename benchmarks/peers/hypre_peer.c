/* The Poisson problems by hypre's Struct PCG with PFMG: hypre_peer DIMENSIONS N SETTING [FIELD.raw]
 *
 * Prints the seconds of set-up plus solve, and the peak memory of all ranks. The unknowns are the inner nodes, in slabs
 * across the last axis. SETTING 0 is weighted Jacobi with Galerkin coarse grids; 1 is red-black Gauss-Seidel with
 * coarse grids that keep the stencil. */

#include <HYPRE_struct_ls.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

static int dimensions;
static int nodes;

static double source(const int index[3]) {
    const double h = 1.0 / (nodes - 1), x = index[0] * h, y = index[1] * h, z = index[2] * h;
    const double wave = dimensions == 2 ? sin(997 * x * y) : sin(197 * x * y + 89 * z);
    return 10 * (1 + x * y + (wave > 0) - (wave < 0));
}

static double boundary_value(const int index[3]) {
    const double h = 1.0 / (nodes - 1);
    return index[0] * h + pow(index[1] * h, 2) + index[2] * h;
}

/* One row of the grid. The matrix is stored symmetrically: the centre, and the neighbour below along each axis. */
static void set_row(HYPRE_StructMatrix matrix, HYPRE_StructVector right, int j, int k) {
    double* const weights = malloc(sizeof(double) * nodes * (dimensions + 1));
    double* const values = malloc(sizeof(double) * nodes);
    for (int i = 1; i < nodes - 1; ++i) {
        int index[3] = {i, j, k};
        double* const row = weights + (i - 1) * (dimensions + 1);
        row[0] = 2 * dimensions;
        values[i - 1] = source(index) / pow(nodes - 1, 2);
        for (int axis = 0; axis < dimensions; ++axis) {
            row[axis + 1] = index[axis] > 1 ? -1 : 0;
            for (int step = -1; step <= 1; step += 2) {
                index[axis] += step;
                values[i - 1] += index[axis] == 0 || index[axis] == nodes - 1 ? boundary_value(index) : 0;
                index[axis] -= step;
            }
        }
    }
    int low[3] = {1, j, k}, high[3] = {nodes - 2, j, k}, entries[4] = {0, 1, 2, 3};
    HYPRE_StructMatrixSetBoxValues(matrix, low, high, dimensions + 1, entries, weights);
    HYPRE_StructVectorSetBoxValues(right, low, high, values);
    free(weights);
    free(values);
}

static HYPRE_StructVector new_vector(HYPRE_StructGrid grid) {
    HYPRE_StructVector vector;
    HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &vector);
    HYPRE_StructVectorInitialize(vector);
    return vector;
}

static void solve(HYPRE_StructMatrix matrix, HYPRE_StructVector right, HYPRE_StructVector solution, int setting) {
    HYPRE_StructSolver cg, multigrid;
    HYPRE_StructPCGCreate(MPI_COMM_WORLD, &cg);
    HYPRE_StructPCGSetTol(cg, 1e-8);
    HYPRE_StructPCGSetTwoNorm(cg, 1);
    HYPRE_StructPCGSetMaxIter(cg, 200);
    HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &multigrid);
    HYPRE_StructPFMGSetMaxIter(multigrid, 1);
    HYPRE_StructPFMGSetTol(multigrid, 0);
    HYPRE_StructPFMGSetZeroGuess(multigrid);
    HYPRE_StructPFMGSetRelaxType(multigrid, setting == 0 ? 1 : 2);
    HYPRE_StructPFMGSetRAPType(multigrid, setting);
    HYPRE_StructPFMGSetSkipRelax(multigrid, 1);
    HYPRE_StructPCGSetPrecond(cg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, multigrid);
    HYPRE_StructPCGSetup(cg, matrix, right, solution);
    HYPRE_StructPCGSolve(cg, matrix, right, solution);
}

/* The inner nodes as raw doubles, x fastest. */
static void save(HYPRE_StructVector solution, int low[3], int high[3], const char* path) {
    const long layer = dimensions == 2 ? nodes - 2 : (long)(nodes - 2) * (nodes - 2);
    const long count = layer * (high[dimensions - 1] - low[dimensions - 1] + 1);
    double* const values = malloc(sizeof(double) * count);
    HYPRE_StructVectorGetBoxValues(solution, low, high, values);
    MPI_File file;
    MPI_File_open(MPI_COMM_WORLD, path, MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file);
    MPI_File_write_at(file, sizeof(double) * layer * (low[dimensions - 1] - 1), values, (int)count, MPI_DOUBLE,
                      MPI_STATUS_IGNORE);
    MPI_File_close(&file);
    free(values);
}

int main(int count, char** arguments) {
    MPI_Init(&count, &arguments);
    HYPRE_Init();
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    dimensions = atoi(arguments[1]);
    nodes = atoi(arguments[2]);
    int low[3] = {1, 1, 0}, high[3] = {nodes - 2, nodes - 2, 0};
    low[dimensions - 1] = 1 + (nodes - 2) * rank / ranks;
    high[dimensions - 1] = (nodes - 2) * (rank + 1) / ranks;

    HYPRE_StructGrid grid;
    HYPRE_StructGridCreate(MPI_COMM_WORLD, dimensions, &grid);
    HYPRE_StructGridSetExtents(grid, low, high);
    HYPRE_StructGridAssemble(grid);
    HYPRE_StructStencil stencil;
    HYPRE_StructStencilCreate(dimensions, dimensions + 1, &stencil);
    int offsets[4][3] = {{0, 0, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, -1}};
    for (int entry = 0; entry <= dimensions; ++entry) {
        HYPRE_StructStencilSetElement(stencil, entry, offsets[entry]);
    }
    HYPRE_StructMatrix matrix;
    HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &matrix);
    HYPRE_StructMatrixSetSymmetric(matrix, 1);
    HYPRE_StructMatrixInitialize(matrix);
    HYPRE_StructVector right = new_vector(grid), solution = new_vector(grid);
    for (int k = low[2]; k <= high[2]; ++k) {
        for (int j = low[1]; j <= high[1]; ++j) {
            set_row(matrix, right, j, k);
        }
    }
    HYPRE_StructMatrixAssemble(matrix);
    HYPRE_StructVectorAssemble(right);
    HYPRE_StructVectorAssemble(solution);

    MPI_Barrier(MPI_COMM_WORLD);
    const double began = MPI_Wtime();
    solve(matrix, right, solution, atoi(arguments[3]));
    MPI_Barrier(MPI_COMM_WORLD);
    const double seconds = MPI_Wtime() - began;

    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    long kilobytes = 0;
    MPI_Reduce(&usage.ru_maxrss, &kilobytes, 1, MPI_LONG, MPI_SUM, 0, MPI_COMM_WORLD);
    if (count > 4) {
        save(solution, low, high, arguments[4]);
    }
    if (rank == 0) {
        printf("{\"seconds\": %g, \"kilobytes\": %ld}\n", seconds, kilobytes);
    }
    HYPRE_Finalize();
    MPI_Finalize();
    return 0;
}
