package origin

import (
	"os"
	"strconv"
)

// A Rank is this process's place in an MPI job. It is zero outside one, and in
// a job of one process.
type Rank struct {
	Index, Of int
	// Job is the same in all processes of the job, and in no other.
	Job string
}

// RankVariables are those in which launchers give a process its rank and the
// job's size: Open MPI, MVAPICH, MPICH and Intel MPI, and Slurm. Slurm comes
// last because the others also run within its jobs. A batch script has a rank
// there too, but only a step of srun has this size.
var RankVariables = [...][2]string{
	{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
	{"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"},
	{"PMI_RANK", "PMI_SIZE"},
	{"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
}

// MPIRank returns the rank that a launcher gave this process.
func MPIRank() Rank {
	for _, names := range RankVariables {
		index, err := strconv.Atoi(os.Getenv(names[0]))
		size, _ := strconv.Atoi(os.Getenv(names[1]))
		if err != nil || index < 0 || index >= size {
			continue
		}
		if size == 1 {
			break
		}
		return Rank{index, size, jobName()}
	}
	return Rank{}
}

// jobVariables are those in which launchers name a job.
var jobVariables = [...]string{
	"OMPI_MCA_orte_precondition_transports", "PMIX_NAMESPACE", "PMI_JOBID", "PMI_KVSNAME", "SLURM_STEP_ID",
}

func jobName() string {
	name := ""
	for _, v := range jobVariables {
		name += os.Getenv(v)
	}
	if name == "" {
		// The launcher names no job, so only its children on this host can be known.
		host, _ := os.Hostname()
		name = host + strconv.Itoa(os.Getppid())
	}
	return digest(os.Getenv("SLURM_JOB_ID") + " " + name)
}
