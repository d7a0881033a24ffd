/**
 * What piscina loads in each worker. It would `require` an ES module, and Node aborts the whole process if a thread is
 * ended in the middle of that. An `import` can be ended at any point.
 */

export = async ({ module, task }: { module: string; task: unknown }): Promise<unknown> =>
  (await import(module)).default(task);
