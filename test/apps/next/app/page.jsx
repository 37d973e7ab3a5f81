import Link from 'next/link';
import Counter from './counter.jsx';

// Rendered for each request, since it reads the query.
export default async function Notes({ searchParams }) {
  const { user = 'nobody' } = await searchParams;
  return (
    <main>
      <h1>{`Notes of ${user}`}</h1>
      <Counter />
      <ul>
        {Array.from({ length: 20 }, (_, index) => (
          <li key={index}>
            <Link href={`/?user=${user}&note=${index}`}>Note {index}</Link>
          </li>
        ))}
      </ul>
    </main>
  );
}
