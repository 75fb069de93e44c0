package testbin

import "context"

// StartUp runs no benchmark, and returns what the runtime says of each package's initialization.
func (b Binary) StartUp(ctx context.Context, opts Options) (string, error) {
	opts.Debug = "inittrace=1"
	if opts.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, opts.Timeout)
		defer cancel()
	}
	// An unknown flag ends it before a TestMain can set up much.
	output, _ := b.command(ctx, opts, "-test.none").CombinedOutput()
	return string(output), ctx.Err()
}
